!> The list of the families of aquifers, by which one is made from the numbers that f2py can pass.
module families
   use aquifers, only: aquifer_type, horizontal_type
   use aquitard_aquifer, only: aquitard_type
   use composite_aquifer, only: composite_type
   use confined_aquifer, only: confined_type
   use delayed_yield_aquifer, only: delayed_yield_type
   use double_porosity_aquifer, only: double_porosity_type
   use fractional_flow_aquifer, only: fractional_flow_type
   use kinds, only: wp
   use layered_aquifer, only: layered_type
   use leaky_aquifer, only: leaky_type
   use named_values, only: position_among => position
   use separate_aquifers, only: separate_type
   use unconfined_aquifer, only: unconfined_type
   use vertical_flow, only: vertical_error
   implicit none(type, external)
   private
   public :: unpack_aquifer, position

   type, public :: family_type
      character(len=20) :: name !< as in the Python class's `family`
      !> The names of its own values, which Python's `core_values` gives. The last may be a list.
      character(len=100) :: names
   end type family_type

   !> An aquifer's numbers are its place in this table, the common values, and then its own.
   character(len=*), parameter, public :: common = "transmissivity storativity thickness anisotropy"
   type(family_type), parameter, public :: table(*) = [ &
      family_type("confined", ""), &
      family_type("leaky", "resistance"), &
      family_type("delayed-yield", "specific_yield delay_index"), &
      family_type("unconfined", "specific_yield delays"), &
      family_type("aquitard", &
                  "resistance aquitard_storativity fixed_top specific_yield delay_index"), &
      family_type("double-porosity", "matrix_storativity delay_index fracture_skin blocks"), &
      family_type("fractional-flow", "dimension extent"), &
      family_type("composite", "radius parts"), &
      family_type("layered", "count planes"), &
      family_type("separate", "count parts")]
   !> Of each plane of a layered system. The aquifer is a part, and so comes last.
   character(len=*), parameter, public :: plane_names = "fixed resistance storativity aquifer "
   integer, parameter, public :: confined_family = 1, leaky_family = 2
   !> Where the numbers that every family has stand.
   integer, parameter, public :: at_family = 1, at_transmissivity = 2, at_storativity = 3, &
                                 at_thickness = 4, at_anisotropy = 5

contains

   !> Where one of a family's own values stands among an aquifer's numbers.
   pure integer function position(family, name)
      integer, intent(in) :: family
      character(len=*), intent(in) :: name

      position = at_anisotropy + position_among(table(family)%names, name)
   end function position

   !> An aquifer within another stands there after the count of its numbers.
   recursive subroutine unpack_aquifer(numbers, aquifer)
      real(wp), intent(in) :: numbers(:)
      class(aquifer_type), allocatable, intent(out) :: aquifer
      integer :: family, next, k

      family = nint(numbers(at_family))
      select case (table(family)%name)
      case ("confined")
         allocate (confined_type :: aquifer)
      case ("leaky")
         aquifer = leaky_type(resistance=own("resistance"))
      case ("delayed-yield")
         aquifer = delayed_yield_type(specific_yield=own("specific_yield"), &
                                      delay_index=own("delay_index"))
      case ("unconfined")
         allocate (aquifer, source=unconfined_type(error=vertical_error, &
                                                   specific_yield=own("specific_yield")))
      case ("aquitard")
         aquifer = aquitard_type(resistance=own("resistance"), &
                                 aquitard_storativity=own("aquitard_storativity"), &
                                 fixed_top=own("fixed_top") > 0.0_wp, &
                                 specific_yield=own("specific_yield"), &
                                 delay_index=own("delay_index"))
      case ("double-porosity")
         aquifer = double_porosity_type(matrix_storativity=own("matrix_storativity"), &
                                        delay_index=own("delay_index"), &
                                        fracture_skin=own("fracture_skin"), &
                                        blocks=nint(own("blocks")))
      case ("fractional-flow")
         aquifer = fractional_flow_type(flow_dimension=own("dimension"), extent=own("extent"))
      case ("composite")
         allocate (composite_type :: aquifer)
      case ("layered")
         allocate (layered_type :: aquifer)
      case default
         allocate (separate_type :: aquifer)
      end select
      aquifer%transmissivity = numbers(at_transmissivity)
      aquifer%storativity = numbers(at_storativity)
      aquifer%thickness = numbers(at_thickness)
      aquifer%anisotropy = numbers(at_anisotropy)

      ! Lists, whose length varies or which hold aquifers themselves.
      select type (aquifer)
      type is (unconfined_type)
         aquifer%delays = numbers(position(family, "delays"):)
      type is (composite_type)
         aquifer%smooth = .false.
         aquifer%rim = own("radius")
         next = position(family, "parts")
         call take_horizontal(numbers, next, aquifer%inner)
         call take_horizontal(numbers, next, aquifer%outer)
      type is (layered_type)
         allocate (aquifer%planes(nint(own("count"))))
         next = position(family, "planes")
         do k = 1, size(aquifer%planes)
            aquifer%planes(k)%fixed = numbers(in_plane("fixed")) > 0.0_wp
            aquifer%planes(k)%resistance = numbers(in_plane("resistance"))
            aquifer%planes(k)%storativity = numbers(in_plane("storativity"))
            next = in_plane("aquifer")
            call take_horizontal(numbers, next, aquifer%planes(k)%aquifer)
         end do
      type is (separate_type)
         allocate (aquifer%members(nint(own("count"))))
         next = position(family, "parts")
         do k = 1, size(aquifer%members)
            call take(numbers, next, aquifer%members(k)%aquifer)
         end do
      end select

   contains

      pure real(wp) function own(name)
         character(len=*), intent(in) :: name

         own = numbers(position(family, name))
      end function own

      pure integer function in_plane(name)
         character(len=*), intent(in) :: name

         in_plane = next - 1 + position_among(plane_names, name)
      end function in_plane
   end subroutine unpack_aquifer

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
      class(aquifer_type), allocatable :: taken

      call take(own, next, taken)
      select type (taken)
      class is (horizontal_type)
         allocate (aquifer, source=taken)
      end select
   end subroutine take_horizontal
end module families
