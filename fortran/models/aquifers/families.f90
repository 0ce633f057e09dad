!> The list of the families of aquifers, by which one is made from the numbers that f2py can pass.
module families
   use aquifers, only: any_aquifer, aquifer_type, horizontal_type
   use aquitard_aquifer, only: aquitard_type
   use composite_aquifer, only: composite_type
   use confined_aquifer, only: confined_type
   use delayed_yield_aquifer, only: delayed_yield_type
   use double_porosity_aquifer, only: double_porosity_type
   use fractional_flow_aquifer, only: fractional_flow_type
   use kinds, only: wp
   use layered_aquifer, only: layered_type
   use leaky_aquifer, only: leaky_type
   use separate_aquifers, only: separate_type
   use unconfined_aquifer, only: unconfined_type
   use vertical_flow, only: vertical_error
   implicit none(type, external)
   private
   public :: unpack_aquifer

contains

   !> The numbers are a Python class's `_code`; T, S, thickness and anisotropy; and then what its
   !> `_own_numbers` gives. An aquifer within another stands there after the count of its numbers.
   recursive subroutine unpack_aquifer(numbers, aquifer)
      real(wp), intent(in) :: numbers(:)
      class(aquifer_type), allocatable, intent(out) :: aquifer

      associate (t => numbers(2), s => numbers(3), own => numbers(6:))
         select case (nint(numbers(1)))
         case (1)
            aquifer = leaky_type(transmissivity=t, storativity=s, resistance=own(1))
         case (2)
            aquifer = delayed_yield_type(transmissivity=t, storativity=s, specific_yield=own(1), &
                                         delay_index=own(2))
         case (3)
            allocate (aquifer, source=unconfined_type(transmissivity=t, storativity=s, &
                                                      error=vertical_error, specific_yield=own(1)))
         case (4)
            aquifer = aquitard_type(transmissivity=t, storativity=s, resistance=own(1), &
                                    aquitard_storativity=own(2), fixed_top=own(3) > 0.0_wp, &
                                    specific_yield=own(4), delay_index=own(5))
         case (5)
            aquifer = double_porosity_type(transmissivity=t, storativity=s, &
                                           matrix_storativity=own(1), delay_index=own(2), &
                                           fracture_skin=own(3), blocks=nint(own(4)))
         case (6)
            aquifer = fractional_flow_type(transmissivity=t, storativity=s, flow_dimension=own(1), &
                                           extent=own(2))
         case (7)
            allocate (composite_type :: aquifer)
         case (8)
            allocate (layered_type :: aquifer)
         case (9)
            allocate (separate_type :: aquifer)
         case default
            aquifer = confined_type(transmissivity=t, storativity=s)
         end select
         aquifer%transmissivity = t
         aquifer%storativity = s
         aquifer%thickness = numbers(4)
         aquifer%anisotropy = numbers(5)
         call unpack_lists(own, aquifer)
      end associate
   end subroutine unpack_aquifer

   !> The parts of a family whose number varies, or that are aquifers themselves.
   recursive subroutine unpack_lists(own, aquifer)
      real(wp), intent(in) :: own(:)
      class(aquifer_type), intent(inout) :: aquifer
      integer :: next, k

      next = 2
      select type (aquifer)
      type is (unconfined_type)
         aquifer%delays = own(2:)
      type is (composite_type)
         aquifer%smooth = .false.
         aquifer%rim = own(1)
         call take_horizontal(own, next, aquifer%inner)
         call take_horizontal(own, next, aquifer%outer)
      type is (layered_type)
         allocate (aquifer%planes(nint(own(1))))
         do k = 1, size(aquifer%planes)
            aquifer%planes(k)%fixed = own(next) > 0.0_wp
            aquifer%planes(k)%resistance = own(next + 1)
            aquifer%planes(k)%storativity = own(next + 2)
            next = next + 3
            call take_horizontal(own, next, aquifer%planes(k)%aquifer)
         end do
      type is (separate_type)
         allocate (aquifer%members(nint(own(1))))
         do k = 1, size(aquifer%members)
            call take(own, next, aquifer%members(k)%aquifer)
         end do
      end select
   end subroutine unpack_lists

   recursive subroutine take(own, next, aquifer)
      real(wp), intent(in) :: own(:)
      integer, intent(inout) :: next
      class(aquifer_type), allocatable, intent(out) :: aquifer

      call unpack_aquifer(own(next + 1:next + nint(own(next))), aquifer)
      next = next + nint(own(next)) + 1
   end subroutine take

   recursive subroutine take_horizontal(own, next, aquifer)
      real(wp), intent(in) :: own(:)
      integer, intent(inout) :: next
      class(horizontal_type), allocatable, intent(out) :: aquifer
      type(any_aquifer) :: taken

      call take(own, next, taken%aquifer)
      select type (member => taken%aquifer)
      class is (horizontal_type)
         allocate (aquifer, source=member)
      end select
   end subroutine take_horizontal
end module families
